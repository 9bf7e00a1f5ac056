import java.net.URI;
import java.net.http.*;
import java.nio.file.Path;

public class Compare {
    public static void main(String[] args) throws Exception {
        var request = HttpRequest.newBuilder(URI.create(args[0] + "/compare"))
            .POST(HttpRequest.BodyPublishers.ofFile(Path.of(args[1])))
            .build();
        var response = HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
        if (response.statusCode() != 200) throw new RuntimeException(response.body());
        System.out.println(response.body());
    }
}
